import django_filters
from django.db.models import QuerySet
from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from lurban.portal.access import MANAGERS, require, user_of
from lurban.portal.api import validated
from lurban.portal.batches.models import Batch
from lurban.portal.reviews.actions import review_batches
from lurban.portal.reviews.forms import MAX_NOTE
from lurban.portal.reviews.models import Outcome, Review
from lurban.portal.ui.filters import HIGHEST_ID, IdFilter, ManufacturerFilter


class ReviewSerializer(serializers.ModelSerializer[Review]):
    reviewer = serializers.CharField(source="reviewer.username")
    note = serializers.SerializerMethodField()

    class Meta:
        model = Review
        fields = ["id", "batch", "outcome", "note", "reviewer", "at", "is_current"]

    def get_note(self, review: Review) -> str:
        return review.note_for(user_of(self.context["request"]))


class NewReviewsSerializer(serializers.Serializer[None]):
    batches = serializers.ListField(child=serializers.IntegerField(min_value=1, max_value=HIGHEST_ID), max_length=500)
    outcome = serializers.ChoiceField(Outcome.choices)
    note = serializers.CharField(max_length=MAX_NOTE, allow_blank=True, default="")


class MadeReviewsSerializer(serializers.Serializer[None]):
    results = ReviewSerializer(many=True)


class ReviewApiFilter(ManufacturerFilter):
    manufacturer_lookup = "batch__manufacturer"
    batch = IdFilter("batch_id")
    outcome = django_filters.ChoiceFilter(choices=Outcome.choices)
    is_current = django_filters.BooleanFilter()


class ReviewViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Review]):
    """Reviews of batches. They never change a verdict."""

    queryset = Review.objects.none()
    serializer_class = ReviewSerializer
    filterset_class = ReviewApiFilter

    def get_queryset(self) -> QuerySet[Review]:
        return Review.objects.visible_to(user_of(self.request)).select_related("reviewer", "batch")

    @extend_schema(request=NewReviewsSerializer, responses={201: MadeReviewsSerializer}, filters=False)
    def create(self, request: Request) -> Response:
        """Review one or many batches, all or none. No one reviews their own upload."""
        user = user_of(request)
        require(user, *MANAGERS)
        sent = validated(NewReviewsSerializer(data=request.data))
        wanted = set(sent["batches"])
        batches = Batch.objects.visible_to(user).filter(pk__in=wanted)
        if len(batches) < len(wanted):
            raise Http404("One of these batches does not exist.")
        reviews = review_batches(user, batches, sent["outcome"], sent["note"])
        return Response({"results": self.get_serializer(reviews, many=True).data}, 201)


router = SimpleRouter(use_regex_path=False)
router.register("reviews", ReviewViewSet, basename="review")
urlpatterns = router.urls
